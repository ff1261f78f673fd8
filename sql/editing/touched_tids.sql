SELECT DISTINCT $tid AS tid
FROM edits AS e
