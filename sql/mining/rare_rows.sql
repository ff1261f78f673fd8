SELECT s.tid, s.item
FROM staged AS s
JOIN items AS i ON i.item = s.item
WHERE i.row_count < $min_count
