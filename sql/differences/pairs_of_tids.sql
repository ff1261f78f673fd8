SELECT s.tid, s.item
FROM staged AS s
JOIN tids AS t ON t.tid = s.tid
