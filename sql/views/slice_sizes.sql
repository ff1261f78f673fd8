-- N of every slice. Labels are costly to spell, so the rows are first cut down to the columns that make them.
SELECT t.slice, COUNT(DISTINCT t.view_tid) AS transactions
FROM (
  SELECT $slice AS slice, $view_tid AS view_tid
  FROM (SELECT DISTINCT $inputs FROM staged AS s WHERE $included) AS d
) AS t
GROUP BY t.slice
HAVING COUNT(DISTINCT t.view_tid) > 0
