-- A sort gives each partition a range of the rows. The id is the partition's number, then 33 bits for the place in it.
SELECT s.*, MONOTONICALLY_INCREASING_ID() AS pysan_id
FROM sorted AS s
