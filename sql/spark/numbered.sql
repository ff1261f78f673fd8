-- Each row's place in the whole order, from 1.
SELECT s.*, p.rows_before + (s.pysan_id & 8589934591) + 1 AS pysan_number
FROM with_ids AS s
JOIN partitions AS p ON p.part = (s.pysan_id >> 33)
