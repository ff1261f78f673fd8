-- A limit on support does not bind a rule whose confidence is below numerator / denominator.
SELECT
  'The policy is not met: ' || l.pattern || ' has a support of ' || CAST(COALESCE(w.support, 0) AS TEXT)
  || '. Nothing was published. Make a new plan.' AS fault
FROM limits AS l
LEFT JOIN supports AS w ON w.id = l.itemset
LEFT JOIN supports AS a ON a.id = l.antecedent
WHERE COALESCE(w.support, 0) < l.at_least
  OR (COALESCE(w.support, 0) > l.at_most AND w.support * l.denominator >= COALESCE(a.support, 0) * l.numerator)
