SELECT CAST(i.item AS TEXT) AS label
FROM (SELECT DISTINCT s.item FROM staged AS s) AS i
