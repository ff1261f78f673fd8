SELECT s.tid, COALESCE(n.label, CAST(s.item AS TEXT)) AS item, $kept
FROM staged AS s
LEFT JOIN spellings AS n ON n.written = CAST(s.item AS TEXT)
