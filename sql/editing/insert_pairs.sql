INSERT INTO staged
SELECT * FROM insertions AS n
