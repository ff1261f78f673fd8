-- The changed transactions' items by number, and whether each is there before and after.
SELECT c.tid, n.id AS item, CASE WHEN c.was > 0 THEN 1 ELSE 0 END AS was, CASE WHEN c.remains > 0 THEN 1 ELSE 0 END AS remains
FROM changed AS c
JOIN numbers AS n ON n.label = c.item
