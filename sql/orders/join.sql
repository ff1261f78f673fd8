SELECT $columns
FROM staged AS s
LEFT JOIN orders AS o ON $same_tid
