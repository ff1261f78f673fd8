CASE WHEN f.pysan_run > 0 THEN FIRST_VALUE($value) OVER (PARTITION BY f.pysan_run ORDER BY f.pysan_row) END
