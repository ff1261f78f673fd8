-- A run is a row with a value, and the blank rows below it.
SELECT $values
FROM (
  SELECT n.*, COUNT($given) OVER (ORDER BY n.pysan_row) AS pysan_run
  FROM (SELECT s.*, $number AS pysan_row FROM relation AS s) AS n
) AS f
ORDER BY f.pysan_row
