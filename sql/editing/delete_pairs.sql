DELETE FROM staged AS s
USING deletions AS d
WHERE d.tid = s.tid AND d.item = s.item
