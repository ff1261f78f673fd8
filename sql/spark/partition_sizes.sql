SELECT s.pysan_id >> 33 AS part, COUNT(*) AS row_count
FROM with_ids AS s
GROUP BY s.pysan_id >> 33
