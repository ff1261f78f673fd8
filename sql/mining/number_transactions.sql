-- A number's low six bits are the transaction's place in a bitmap word, and the rest is the word.
-- Place 63 is skipped, because it is the sign of a BIGINT.
SELECT r.tid, CAST(r.n + FLOOR(r.n / 63) AS BIGINT) AS txn
FROM (
  SELECT t.tid, ROW_NUMBER() OVER (ORDER BY $tid_order) - 1 AS n
  FROM (SELECT DISTINCT s.tid FROM staged AS s) AS t
) AS r
