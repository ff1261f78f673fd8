-- The items that a view calls by any of these labels, and in how many rows.
SELECT v.view_item, CAST(v.item AS TEXT) AS label, COUNT(*) AS row_count
FROM view_rows AS v
WHERE v.view_item IN (SELECT w.label FROM wanted AS w)
GROUP BY v.view_item, CAST(v.item AS TEXT)
