-- For each rare item, how many of its transactions have another item of each bucket. A transaction's buckets are the
-- bits of one number, and each sum adds up several of them side by side.
SELECT o.item, $sums
FROM (
  SELECT p.item, (b.buckets & r.other_bits) | (b.twice & r.bucket_bit) AS buckets
  FROM pairs AS p
  JOIN rare_items AS r ON r.item = p.item
  JOIN (
    SELECT p.txn, BIT_OR(k.bucket_bit) AS buckets, $twice AS twice
    FROM pairs AS p
    JOIN buckets AS k ON k.item = p.item
    GROUP BY p.txn
  ) AS b ON b.txn = p.txn
) AS o
GROUP BY o.item
