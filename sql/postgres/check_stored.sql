-- A fault, unless two checksums agree.
SELECT $fault AS fault
FROM stored AS s
CROSS JOIN verified AS v
WHERE s.row_count <> v.row_count OR s.checksum <> v.checksum
