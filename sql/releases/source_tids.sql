-- A release's rows under the source's tids. A transaction that the source lacks keeps its public name.
SELECT COALESCE(CAST(p.tid AS TEXT), r.tid) AS tid, r.item, $kept
FROM released AS r
LEFT JOIN public_tids AS p ON p.public_tid = r.tid
