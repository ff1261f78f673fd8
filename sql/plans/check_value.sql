-- A fault, unless a query's one value is the expected one.
SELECT $fault AS fault
FROM found AS f
WHERE COALESCE(CAST($value AS TEXT), '') <> $expected
