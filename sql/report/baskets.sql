SELECT DISTINCT c.tid, CAST(s.item AS TEXT) AS item FROM staged AS s JOIN chosen AS c ON s.tid = $tid
