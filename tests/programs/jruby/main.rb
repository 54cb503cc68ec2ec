require 'set'

Point = Struct.new(:x, :y)

def collatz(n)
  n == 1 ? 0 : 1 + collatz(n.even? ? n / 2 : 3 * n + 1)
end

puts (1..3000).max_by { |n| collatz(n) }
puts (1..500).map { |n| Point.new(n % 7, n % 11) }.to_set.size
puts 'the quick brown fox'.gsub(/\b\w/, &:upcase), 2**200
squares = Enumerator.new { |out| (1..).each { |n| out << n * n } }
puts 3.times.map { squares.next }.inspect
File.write('out/note', java.util.TreeMap.new('b' => 1, 'a' => 2).to_s)
