"""Writes a Java program of random loops that can run in strips, or nearly can.

Their indices move by all kinds of strides, across seams and past both ends. Arrays, rows and offsets come from
fields that the loop itself may change, and one array may go by several names.

    python3 -m tests.jit.random_loops SEED > RandomMethods.java
"""

import sys

from tests.jit.random_program import ARRAYS, EPILOGUE, FUNCTIONS, NUMBERS, PARAMETERS, PROLOGUE
from tests.jit.random_program import Generator, block, random_program

INT_ARRAYS = [*ARRAYS["int"], "o0.data", "o0.next.data", "rows[i4]", "rows[o0.offset & 3]", "((int[]) untyped)"]
OFFSETS = ["", "", "", " + 1", " - 1", " + i4", " + o0.offset", " + i4 * 100", " + rows[0].length / 4", " + (i0 & 63)"]
UPSETS = [
    "o0.data = rows[i1 & 3];",
    "o0.offset ^= 1;",
    "rows[i1 & 3] = ints;",
    "ints = rows[i2 & 3];",
    "i4 ^= 1;",
    "up++;",
    "others[i3 & 2047] = i2;",
    "boxes[k] = o0;",
    "boxes[up] = boxes[k];",
    "boxes[k] = (i0 & 511) == 7 ? untyped : null;",
    "i2 += Late.value;",
    "continue;",
    "break;",
    "return i3;",
]


class LoopGenerator(Generator):
    def box(self) -> str:
        return self.pick(["o0", "o1", "shared"])

    def index(self, depth: int) -> str:
        if self.chance(0.1):
            return self.pick(["i4", "1500", f"{self.value('int', 0)} & 2047"])
        moving = ["k", "k", "k", "k", "up", "down", "2047 - k", "k * 2 - 900", "(k << 1) - k", "3 * up - 2 * k", "ahead"]
        return self.pick(moving) + self.pick(OFFSETS)

    def place(self, kind: str, depth: int) -> str:
        if self.chance(0.4):
            return self.pick([f"{kind[0]}0", f"{kind[0]}1", f"{kind}Static", f"o0.{kind[0]}"])
        return f"{self.pick(INT_ARRAYS if kind == 'int' else ARRAYS[kind])}[{self.index(depth)}]"

    def call(self, kind: str, depth: int) -> str:
        forms = FUNCTIONS[kind] + (["clamp({})", "o0.scaled({})"] if kind == "int" else [])
        return self.pick(forms).format(self.value(kind, depth), self.value(kind, depth))

    def assignment(self, kind: str, depth: int) -> str:
        return f"{self.place(kind, depth)} {self.pick(['+', '-', self.operator(kind)])}= {self.value(kind, depth)}"

    def statement(self, depth: int) -> list[str]:
        roll = self.random.random()
        if roll < 0.2:
            return [f"if ({self.pick(['(k & 31) == 5', 'k == start + 90', self.condition(1)])}) {self.pick(UPSETS)}"]
        if roll < 0.3 and depth > 0:
            return block(f"if ({self.condition(1)})", self.statements(depth - 1))
        if roll < 0.4:
            return [f"{self.pick(INT_ARRAYS[:2])}[{self.index(0)}] = {self.pick(['0', 'k', self.value('int', 2)])};"]
        return [f"{self.assignment(self.pick(['int', 'int', *NUMBERS]), self.random.randint(1, 3))};"]

    def loop(self, depth: int) -> list[str]:
        start = self.pick(["0", "460", "500", "600", "750", "900", "900 + (i0 & 127)", "1200", "1900"])
        turns = self.random.choice([20, 150, 300])
        header = self.pick([
            f"k = start; k < start + {turns}; k++, up++, down--",
            f"k = start; k < start + {turns}; k += 3, up += 2, down -= 5",
            f"k = start + {turns}; --k >= start; up++, down++",
            f"k = start; k < Math.min(start + {turns}, ints.length); k++",
        ])
        body = ["int ahead = k + 2;", *self.statements(depth), *self.statements(0)]
        return block("", [f"int start = {start}, k, up = start, down = start + {turns};", *block(f"for ({header})", body)])

    def method(self, number: int) -> list[str]:
        body = self.loop(2)
        if self.chance(0.3):
            body = block("for (int outer = 0; outer < 3; outer++)", body)
        body = block("try", body) + block("catch (RuntimeException fault)", ["i5 += fault.getClass().getName().length();"])
        return block(f"static long method{number}({PARAMETERS})", [*PROLOGUE, *body, EPILOGUE])


def random_loops(seed: int) -> str:
    return random_program(seed, LoopGenerator, helpers=0)


if __name__ == "__main__":
    print(random_loops(int(sys.argv[1])))
