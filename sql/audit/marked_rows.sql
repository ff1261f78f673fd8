SELECT s.tid, s.item
FROM staged AS s
JOIN (SELECT DISTINCT m.tid FROM marked AS m) AS t ON t.tid = s.tid
