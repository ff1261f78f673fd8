-- Each slice's distinct pairs, for the items that are frequent in it.
WITH pairs AS (SELECT DISTINCT r.slice, r.tid, r.item FROM sliced_rows AS r),
frequent AS (
    SELECT p.slice, p.item
    FROM pairs AS p JOIN thresholds AS t ON t.slice = p.slice
    GROUP BY p.slice, p.item, t.min_count
    HAVING COUNT(*) >= t.min_count
)
SELECT p.slice, p.tid, p.item FROM pairs AS p JOIN frequent AS f ON f.slice = p.slice AND f.item = p.item
