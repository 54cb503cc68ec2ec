<groups>{
  for $n in 1 to 20000
  let $digit := string-length(replace(string($n * $n), '[0-4]', ''))
  group by $digit
  order by $digit
  return <group digits="{$digit}" count="{count($n)}" first="{format-integer(min($n), 'w')}"/>
}</groups>
