-- Each staged row that is in a view, with the labels that it has there.
SELECT v.*
FROM (
  SELECT $carried, $slice AS slice, $view_tid AS view_tid, $view_item AS view_item
  FROM staged AS s
  WHERE $included
) AS v
WHERE v.view_tid IS NOT NULL AND v.view_item IS NOT NULL
