SELECT s.*
FROM staged AS s
WHERE $label IN (SELECT w.label FROM wanted AS w)
