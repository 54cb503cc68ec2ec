"""Writes a Java program of random methods, which prints a checksum for each.

The methods are typed and always end. They mix what a compiler must keep straight: more live values
than registers, stores in the middle of expressions, faults with handlers that read the locals, calls
that can be inlined, locks, allocation, and loops that cross the seams of arrays.

    python3 -m tests.jit.random_program SEED > RandomMethods.java
"""

import random
import sys
from collections.abc import Callable
from pathlib import Path

FRAME = Path(__file__).with_name("RandomMethods.java.in")
METHODS, HELPERS = 24, 10

NUMBERS = ["int", "long", "float", "double"]
CONSTANTS = {
    "int": "0 1 -1 2 3 7 8 -8 10 31 32 127 -128 255 1000 65536 0x7FFFFFFF 0x80000000".split(),
    "long": "0L 1L -1L 2L 5L 64L 0x7FFFFFFFL 0x80000000L 0xFFFFFFFFL -0x80000001L Long.MAX_VALUE Long.MIN_VALUE".split(),
    "float": "0f -0f 1f 2f -0.75f 3e9f Float.NaN".split(),
    "double": "0.0 -0.0 1.0 0.1 -2.5 1e19 Double.NaN Double.NEGATIVE_INFINITY".split(),
}
LOCALS = {"int": "i0 i1 i2 i3 i4 i5".split(), "long": "l0 l1 l2".split(), "float": ["f0", "f1"], "double": ["d0", "d1"]}
FIELDS = {"int": ["i", "b", "c", "s", "v"], "long": ["l"], "float": ["f"], "double": ["d"]}
ARRAYS = {"int": ["ints", "others", "bytes", "chars"], "long": ["longs"], "float": ["floats"], "double": ["doubles"]}
FUNCTIONS = {
    "int": ["Math.abs({})", "Math.max({}, {})", "Integer.bitCount({})", "Integer.rotateLeft({}, {})", "Integer.reverseBytes({})"],
    "long": ["Math.abs({})", "Math.min({}, {})", "Long.reverseBytes({})", "Math.multiplyHigh({}, {})"],
    "float": ["Math.abs({})", "Math.min({}, {})"],
    "double": ["Math.abs({})", "Math.max({}, {})", "Math.sqrt({})", "Math.floor({})"],
}
CAUGHT = ["ArithmeticException", "NullPointerException | ClassCastException", "RuntimeException", "RuntimeException"]

PARAMETERS = "int i0, long l0, double d0, Box o0, int i1, float f0, int[] ints"
PROLOGUE = [
    "int i2 = i0 + 1, i3 = i1 ^ 5, i4 = 3, i5 = -i0;",
    "long l1 = l0 * 3, l2 = i1;",
    "float f1 = 1.5f;",
    "double d1 = i0;",
    "Box o1 = shared;",
]
EPILOGUE = "return fold(i0 + 3 * i1 + 5 * i2 + 7 * i3 + 9 * i4 + 11 * i5, l0 + 3 * l1 + 5 * l2, f0, f1, d0, d1, o0, o1);"


def block(opening: str, body: list[str]) -> list[str]:
    return [f"{opening} {{", *(f"    {line}" for line in body), "}"]


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.helpers: list[tuple[str, str]] = []  # name and type, of those written so far
        self.counters: list[str] = []  # of the enclosing loops
        self.in_helper = False
        self.names = 0

    def pick(self, options: list[str]) -> str:
        return self.random.choice(options)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def fresh_name(self, prefix: str) -> str:
        self.names += 1
        return f"{prefix}{self.names}"

    def box(self) -> str:
        return self.pick(["o0", "o0", "o1", "o1", "shared", "o0.next", "((Box) o1.any)"])

    def index(self, depth: int) -> str:
        if self.counters and self.chance(0.7):
            return self.pick(self.counters) + self.pick(["", "", "", " + 1", " * 2", " + (i4 & 255)"])
        return self.pick(["0", "1023", f"{self.value('int', depth)} & 2047", f"{self.value('int', depth)} & 15"])

    def place(self, kind: str, depth: int) -> str:
        """Something that can be assigned, and that is read as a value of this kind."""
        roll = self.random.random()
        if roll < 0.55:
            return self.pick(LOCALS[kind])
        if roll < 0.7:
            return f"{self.box()}.{self.pick(FIELDS[kind])}"
        return f"{kind}Static" if roll < 0.75 else f"{self.pick(ARRAYS[kind])}[{self.index(depth - 1)}]"

    def condition(self, depth: int) -> str:
        roll = self.random.random()
        if roll < 0.2 and depth > 0:
            return f"({self.condition(depth - 1)} {self.pick(['&&', '||', '^'])} !({self.condition(depth - 1)}))"
        if roll < 0.35:
            return f"{self.box()} {self.pick(['== null', '!= o1', 'instanceof Left', 'instanceof Tagged'])}"
        kind = self.pick(["int", "int", *NUMBERS])
        return f"{self.value(kind, depth - 1)} {self.pick(['<', '<=', '==', '!=', '>', '>='])} {self.value(kind, depth - 1)}"

    def operator(self, kind: str) -> str:
        bitwise = ["&", "|", "^", "<<", ">>", ">>>"] if kind in ("int", "long") else []
        return self.pick(["+", "-", "*", "+", "-", *bitwise])

    def quotient(self, kind: str, depth: int) -> str:
        divisor = self.value(kind, depth)
        if kind in ("int", "long") and self.chance(0.9):
            divisor = self.pick([f"({divisor} | 1)", self.pick(CONSTANTS[kind][1:])])
        return f"{self.value(kind, depth)} {self.pick(['/', '%'])} {divisor}"

    def call(self, kind: str, depth: int) -> str:
        helpers = [name for name, result in self.helpers if result == kind]
        if helpers and self.chance(0.6):
            first, second = self.value("int", depth), self.value("long", depth)
            return f"{self.pick(helpers)}({first}, {second}, d0, {self.box()}, i1, {self.value('float', 0)}, ints)"
        if kind == "int" and self.chance(0.6):
            return f"{self.box()}.{self.pick(['varied', 'fixed', 'locked'])}({self.value('int', depth)})"
        return self.pick(FUNCTIONS[kind]).format(self.value(kind, depth), self.value(kind, depth))

    def value(self, kind: str, depth: int) -> str:
        if depth <= 0:
            counters = self.counters if kind == "int" else []
            return f"({self.pick(CONSTANTS[kind])})" if self.chance(0.3) else self.pick(LOCALS[kind] + counters)
        below = depth - 1
        narrow = self.pick(["", "", "(byte) ", "(char) ", "(short) "])
        forms: list[tuple[int, Callable[[], str]]] = [
            (8, lambda: f"{self.value(kind, below)} {self.operator(kind)} {self.value(kind, below)}"),
            (4, lambda: f"({kind}) {self.place(kind, below)}"),
            (2, lambda: self.quotient(kind, below)),
            (2, lambda: self.call(kind, below)),
            (2, lambda: f"({kind}) {narrow}{self.value(self.pick(NUMBERS), below)}"),
            (2, lambda: f"{self.condition(below)} ? {self.value(kind, below)} : {self.value(kind, below)}"),
            (1, lambda: f"({kind}) ({self.assignment(kind, below)})"),
            (1, lambda: f"({kind}) {self.place(kind, below)}{self.pick(['++', '--'])}"),
            (1, lambda: f"-{self.value(kind, below)}"),
        ]
        return f"({self.random.choices([form for _, form in forms], [weight for weight, _ in forms])[0]()})"

    def assignment(self, kind: str, depth: int) -> str:
        if self.chance(0.3):
            return f"{self.pick(LOCALS[kind])} = {self.value(kind, depth)}"
        return f"{self.place(kind, depth)} {self.operator(kind)}= {self.value(kind, depth)}"

    def reference_statement(self) -> str:
        made = f"new {self.pick(['Box', 'Left', 'Right'])}({self.value('int', 1)})"
        source = self.pick([made, made, self.box(), f"{self.condition(1)} ? {made} : {self.box()}"])
        return self.pick([
            f"{self.pick(['o0', 'o1', 'o0.next', 'o1.any'])} = {source};",
            f"boxes[{self.index(1)}] = {source};",
            f"o1 = boxes[{self.index(1)}] instanceof Box {(name := self.fresh_name('found'))} ? {name} : o1;",
            f"ints = {self.condition(0)} ? others : ints;",
            f"if ({self.condition(1)} && (i0 & 7) == 0) {self.pick(['o0.next = null', 'o1.any = ints', 'throw FAULT'])};",
        ])

    def loop(self, depth: int) -> list[str]:
        counter = self.fresh_name("k")
        start = self.pick(["0", "0", "(i0 & 31)", "500", "1010", "1270", "2030"])
        length = self.random.choice([3, 5] if self.counters else [4, 9, 40])
        header = self.pick([
            f"int {counter} = {start}; {counter} < {start} + {length} && {counter} < 2060; {counter}++",
            f"int {counter} = {start}, end{counter} = {counter} + {length}; {counter} < end{counter}; {counter}++",
            f"int {counter} = ints.length - {length}; {counter} < ints.length; {counter}++",
            f"int {counter} = {start} + {length}, end{counter} = {start}; {counter} >= end{counter}; {counter} -= 2",
        ])
        self.counters.append(counter)
        body = self.statements(depth)
        if self.chance(0.3):
            body.insert(0, f"if ({self.condition(1)}) {self.pick(['break', 'continue'])};")
        self.counters.pop()
        return block(f"for ({header})", body)

    def guarded(self, depth: int) -> list[str]:
        lines = block("try", self.statements(depth))
        lines += block(f"catch ({self.pick(CAUGHT)} {self.fresh_name('e')})", self.statements(depth - 1))
        return lines + (block("finally", self.statements(0)) if self.chance(0.3) else [])

    def switch(self, depth: int) -> list[str]:
        stride = self.random.choice([1, 1, 40])
        lines = []
        for label in [*(f"case {key * stride}" for key in self.random.sample(range(-1, 6), 4)), "default"]:
            lines += block(f"{label}:", self.statements(depth - 1) + (["break;"] if self.chance(0.7) else []))
        return block(f"switch ({self.value('int', 1)} % 6 * {stride})", lines)

    def statement(self, depth: int) -> list[str]:
        roll = self.random.random()
        if depth <= 0 or roll < 0.35:
            kind = self.pick(["int", *NUMBERS])
            return [self.reference_statement() if self.chance(0.2) else f"{self.assignment(kind, self.random.randint(1, 4))};"]
        if roll < 0.6 and len(self.counters) < 2 and not self.in_helper:
            return self.loop(depth - 1)
        if roll < 0.75:
            return block(f"if ({self.condition(2)})", self.statements(depth - 1)) + block("else", self.statements(depth - 2))
        if roll < 0.88:
            return self.guarded(depth - 1)
        return self.switch(depth - 1) if roll < 0.95 else block(f"synchronized ({self.box()})", self.statements(depth - 1))

    def statements(self, depth: int) -> list[str]:
        return [line for _ in range(self.random.randint(1, 3)) for line in self.statement(depth)]

    def helper(self) -> list[str]:
        name, kind = self.fresh_name("helper"), self.pick(NUMBERS)
        self.in_helper = True
        body = [*PROLOGUE, *(self.statement(1) if self.chance(0.5) else []), f"return {self.value(kind, 2)};"]
        self.in_helper = False
        self.helpers.append((name, kind))
        return block(f"static {kind} {name}({PARAMETERS})", body)

    def method(self, number: int) -> list[str]:
        body = [line for _ in range(3) for line in self.statement(3)]
        if self.chance(0.5):
            body = block("try", body) + block("catch (RuntimeException fault)", ["i5++;"])
        return block(f"static long method{number}({PARAMETERS})", [*PROLOGUE, *body, EPILOGUE])


def random_program(seed: int, kind: type[Generator] = Generator, helpers: int = HELPERS) -> str:
    generator = kind(seed)
    lines = [line for _ in range(helpers) for line in generator.helper()]
    lines += [line for number in range(METHODS) for line in generator.method(number)]
    cases = [f"case {number} -> method{number}(i0, l0, d0, o0, i1, f0, ints);" for number in range(METHODS)]
    choice = [*block("return switch (number)", [*cases, "default -> 0;"]), ";"]
    lines += [f"static final int METHODS = {METHODS};", *block(f"static long call(int number, {PARAMETERS})", choice)]
    return FRAME.read_text().replace("    // The random methods go here.", "\n".join(f"    {line}" for line in lines))


if __name__ == "__main__":
    print(random_program(int(sys.argv[1])))
