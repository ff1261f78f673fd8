SELECT s.*
FROM staged AS s
WHERE CAST(s.item AS TEXT) IN (SELECT w.label FROM wanted AS w)
