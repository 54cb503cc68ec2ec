import groovy.json.JsonOutput
import groovy.transform.Canonical
import groovy.xml.MarkupBuilder

@Canonical class Book { String title; int pages }

def books = (1..2000).collect { new Book("Volume $it", it * 37 % 500) }
Integer.metaClass.squared = { -> delegate * delegate }
println books.groupBy { it.pages % 4 }.collectEntries { key, group -> [key, group*.pages.sum().squared()] }
println JsonOutput.toJson(books.max { it.pages }.title)
new MarkupBuilder().shelf { books.take(2).each { book(pages: it.pages, it.title) } }
println Eval.me('(1G..30G).inject { a, b -> a * b }')
