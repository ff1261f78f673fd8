CASE WHEN REGEXP_MATCHES($cell, $others) THEN $listed ELSE [$cell] END
