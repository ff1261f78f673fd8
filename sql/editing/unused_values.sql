-- The proposed values that no row has, as the column's type writes them.
SELECT p.place, CAST($value AS TEXT) AS label
FROM proposed AS p
WHERE NOT EXISTS (SELECT 1 FROM staged AS s WHERE $used = $value)
