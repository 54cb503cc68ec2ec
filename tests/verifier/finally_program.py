"""Random nests of try, finally, synchronized, loops and switches, in the Java of 1.3, which compiles to jsr and ret."""

import random

LEAVES = [
    "h = mix(h, {n});",
    "o = new int[] {{(int) h}};",
    "d += h % {n};",
    "if (chance()) throw new IllegalStateException();",
    "if (chance()) throw new ArithmeticException();",
    "if (chance()) return h + {n};",
    "if (chance()) o = null; h += ((int[]) o).length;",
    "{{ Number x = chance() ? (Number) new Integer({n}) : new Long(h); h += x.intValue(); }}",
]
FRAME = """
public class {name} {{
    static long seed, trace;
    static boolean chance() {{ seed = seed * 6364136223846793005L + 1442695040888963407L; return (seed >>> 61) == 0; }}
    static long mix(long h, int n) {{ trace = trace * 31 + n + h; return h * 17 + n; }}
    {methods}
    static long call(int method, long h) {{ switch (method) {{ {calls} }} return 0; }}
    public static void main(String[] args) {{
        for (int method = 0; method < {count}; method++) {{
            for (int round = 0; round < 500; round++) {{
                try {{ trace += call(method, round); }}
                catch (RuntimeException e) {{ trace += e.getClass().getName().length() * line(e); }}
            }}
            System.out.println(method + " " + trace);
        }}
    }}
    static int line(Throwable e) {{ return e.getStackTrace()[0].getLineNumber(); }}
}}
"""


def block(rng: random.Random, depth: int, loops: int) -> str:
    return "{\n" + "\n".join(statement(rng, depth, loops) for _ in range(rng.randint(1, 3))) + "\n}"


def statement(rng: random.Random, depth: int, loops: int) -> str:
    def inner() -> str:
        return block(rng, depth - 1, loops)

    kind = rng.randrange(9) if depth > 0 else 0
    if kind <= 1:
        jumps = [f"if (chance()) {word} l{rng.randrange(loops)};" for word in ("break", "continue") if loops]
        return rng.choice(LEAVES + jumps).format(n=rng.randint(1, 999))
    if kind <= 3:
        return f"try {inner()} finally {inner()}"
    if kind == 4:
        return f"try {inner()} catch (IllegalStateException e{depth}) {inner()} finally {inner()}"
    if kind == 5:
        return f"try {inner()} catch (RuntimeException e{depth}) {inner()}"
    if kind == 6:
        return f"synchronized (lock) {inner()}"
    if kind == 7:
        return f"l{loops}: for (int i{loops} = 0; i{loops} < 2; i{loops}++) {block(rng, depth - 1, loops + 1)}"
    return f"switch ((int) h & 3) {{ case 0: {inner()} case 1: break; case {rng.choice([2, 1000])}: {inner()} }}"


def program(name: str, bodies: list[str]) -> str:
    start = "Object lock = new Object(), o = new int[0]; double d = 0;"
    methods = [f"static long m{n}(long h) {{ {start} {body} return h + (long) d; }}" for n, body in enumerate(bodies)]
    calls = " ".join(f"case {n}: return m{n}(h);" for n in range(len(bodies)))
    return FRAME.format(name=name, methods="\n".join(methods), calls=calls, count=len(bodies))


def random_program(name: str, seed: int, methods: int) -> str:
    rng = random.Random(seed)
    return program(name, [block(rng, 3, 0) for _ in range(methods)])
