SELECT COUNT(*) AS pair_count
FROM (SELECT DISTINCT s.tid, s.item FROM staged AS s) AS d
