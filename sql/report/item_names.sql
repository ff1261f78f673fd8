WITH named AS (
    SELECT i.label, $name AS name FROM staged AS s JOIN items AS i ON i.label = CAST(s.item AS TEXT)
)
SELECT n.label, n.name, COUNT(*) AS row_count FROM named AS n WHERE n.name <> '' GROUP BY n.label, n.name
