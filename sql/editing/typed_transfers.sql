SELECT $from_tid AS from_tid, $from_item AS from_item, $tid AS tid, $item AS item
FROM edits AS e
WHERE e.from_tid IS NOT NULL
