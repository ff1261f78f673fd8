SELECT t.tid, $label AS public_tid
FROM (SELECT DISTINCT s.tid FROM staged AS s) AS t
