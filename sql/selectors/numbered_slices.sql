SELECT n.number AS slice, v.view_tid AS tid, v.view_item AS item
FROM view_rows AS v JOIN slice_numbers AS n ON n.label = v.slice
