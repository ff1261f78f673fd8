SELECT a.attname
FROM pg_catalog.pg_attribute AS a
WHERE a.attrelid = TO_REGCLASS($name) AND NOT a.attisdropped AND a.attgenerated <> ''
