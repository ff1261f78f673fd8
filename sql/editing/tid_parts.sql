-- The columns of each edited tid. Those of an appended transaction are read from its label.
SELECT DISTINCT s.tid, $own
FROM touched AS s
UNION ALL
SELECT n.tid, $typed
FROM named AS n
WHERE NOT EXISTS (SELECT 1 FROM touched AS t WHERE t.tid = n.tid)
