-- The rows with 1000.0 and 1000 as one tid.
SELECT REGEXP_REPLACE(s.tid, '^([0-9]+)[.,]0+$', '\1') AS tid, s.item
FROM staged AS s
