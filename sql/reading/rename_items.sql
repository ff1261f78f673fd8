-- The value of `item` is the old name. A new name that is NULL leaves the row without an item.
SELECT $columns
FROM relation AS s
LEFT JOIN names AS n ON n.label = $item
