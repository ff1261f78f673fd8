-- The rows of one table whose pair the other lacks, in the transactions that both have.
SELECT s.*
FROM one AS s
WHERE EXISTS (SELECT 1 FROM other AS e WHERE e.tid = s.tid)
  AND NOT EXISTS (SELECT 1 FROM other AS e WHERE e.tid = s.tid AND e.item = s.item)
