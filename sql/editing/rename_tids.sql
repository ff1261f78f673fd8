SELECT $public_tid AS tid, s.item, $kept
FROM staged AS s
JOIN public_tids AS p ON p.tid = s.tid
