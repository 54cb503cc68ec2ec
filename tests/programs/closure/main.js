/** @constructor */
function Counter(start) { this.count = start; }
Counter.prototype.next = function() { return ++this.count; };
var counter = new Counter(6 * 7);
window["next"] = function() { return counter.next(); };
