-- What a view calls each item, and in how many rows.
SELECT v.label, v.view_item, COUNT(*) AS row_count
FROM (SELECT CAST(s.item AS TEXT) AS label, $view_item AS view_item FROM staged AS s) AS v
WHERE v.view_item <> ''
GROUP BY v.label, v.view_item
