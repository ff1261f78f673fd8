SELECT DISTINCT $tid AS tid, $item AS item
FROM edits AS e
WHERE e.action = $action AND e.from_tid IS NULL
