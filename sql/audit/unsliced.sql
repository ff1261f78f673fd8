-- A whole table, as its own one slice.
SELECT '' AS slice, s.tid, s.item
FROM staged AS s
