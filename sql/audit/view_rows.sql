SELECT v.slice, v.view_tid AS tid, v.view_item AS item
FROM view_rows AS v
