-- Every row of the transactions that an edit names.
SELECT s.*
FROM staged AS s
WHERE s.tid IN (SELECT t.tid FROM touched_tids AS t)
