SELECT s.*
FROM staged AS s
WHERE NOT EXISTS (SELECT 1 FROM touched_tids AS t WHERE t.tid = s.tid)
