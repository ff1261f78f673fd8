-- The transactions that an earlier release has too.
SELECT t.*
FROM transactions AS t
WHERE EXISTS (SELECT 1 FROM earlier AS e WHERE e.tid = CAST(t.tid AS TEXT))
