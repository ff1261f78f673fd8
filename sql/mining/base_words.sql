-- Conditional bases as bitmaps. A root's base is its transactions, cut down to its partners, with like ones merged.
-- A transaction's partners are the bits of its masks. One word holds up to 63 merged transactions that have equally
-- many copies, and that number is the high part of the word's own.
WITH baskets AS (
  SELECT p.txn, $gathered
  FROM pairs AS p
  JOIN partners AS m ON m.item = p.item
  GROUP BY p.txn
), bases AS (
  SELECT c.root, $masks, COUNT(*) AS copies
  FROM (
    SELECT m.root, $cut
    FROM pairs AS p
    JOIN roots AS m ON m.root = p.item
    JOIN baskets AS b ON b.txn = p.txn
  ) AS c
  GROUP BY c.root, $masks
), placed AS (
  SELECT c.root, $masks, c.copies, ROW_NUMBER() OVER (PARTITION BY c.root, c.copies ORDER BY $masks) - 1 AS place
  FROM bases AS c
)
SELECT h.id, h.word, BIT_OR(CAST(1 AS BIGINT) << CAST(h.place % 63 AS INTEGER)) AS bits
FROM (
  SELECT m.id, b.place, $sign * b.copies * 4294967296 + b.place - b.place % 63 AS word
  FROM placed AS b
  JOIN links AS m ON m.root = b.root
  WHERE $shares_a_bit
) AS h
GROUP BY h.id, h.word
