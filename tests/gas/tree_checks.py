"""Checks of the CPython extension. test_gas.py runs this with the module on the path."""

import gc
import importlib
import os
import random
import threading
import unittest
import weakref

gas = importlib.import_module("gas")


class Value:
    def __init__(self, held: object = None) -> None:
        self.held = held


def churn(seed: int, steps: int) -> None:
    """Changes a tree and a dict alike."""
    rng, tree, model = random.Random(seed), gas.Tree(), dict[int, str]()
    for step in range(steps):
        key = rng.randrange(3000)
        assert (key in tree) == (key in model)
        if key in model and rng.random() < 0.9:
            assert tree[key] == model.pop(key)
            del tree[key]
        else:
            tree[key] = model[key] = str(step)
    assert [(key, tree[key]) for key in tree] == sorted(model.items()) and len(tree) == len(model)


class Trees(unittest.TestCase):
    def test_agrees_with_a_dict_while_cycles_run(self) -> None:
        cycles = gas.stats()["cycles"]
        churn(1, 300_000)
        self.assertGreater(gas.stats()["cycles"], cycles + 2)
        self.assertLess(gas.stats()["held_bytes"], 8 << 20)

    def test_threads(self) -> None:
        ended: list[int] = []

        def run(seed: int) -> None:
            churn(seed, 40_000)
            gas.collect()
            ended.append(seed)

        threads = [threading.Thread(target=run, args=[seed]) for seed in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(sorted(ended), [0, 1, 2, 3])

    def test_stays_balanced(self) -> None:
        comparisons = 0

        class Key(int):
            def __lt__(self, other: int) -> bool:
                nonlocal comparisons
                comparisons += 1
                return int(self) < int(other)

        tree = gas.Tree()
        for number in range(4096):
            tree[Key(number)] = None
        for number in range(3072):
            del tree[Key(number)]
        for number in range(3072, 4096):
            comparisons = 0
            self.assertIn(Key(number), tree)
            self.assertLessEqual(comparisons, 16)

    def test_values_live_exactly_as_long_as_their_nodes(self) -> None:
        tree = gas.Tree()
        for key in range(1000):
            tree[key] = Value()
        references = [weakref.ref(tree[key]) for key in tree]
        for key in range(0, 1000, 2):
            del tree[key]
        gas.collect()
        self.assertEqual([reference() is not None for reference in references], [False, True] * 500)
        del tree
        gas.collect()
        self.assertFalse(any(reference() for reference in references))

    def test_cycle_through_python_objects(self) -> None:
        tree = gas.Tree()
        tree[1] = Value(tree)
        tree[2] = Value(iter(tree))
        reference = weakref.ref(tree[1])
        gc.collect()
        self.assertIs(tree[1].held, tree)
        del tree
        gc.collect()
        self.assertIsNone(reference())

    def test_misuse_raises(self) -> None:
        tree = gas.Tree()
        tree[1] = tree[2] = None

        class Meddler:
            def __lt__(self, other: int) -> bool:
                del tree[other]
                gas.collect()
                return False

        self.assertRaises(KeyError, tree.__getitem__, 3)
        self.assertRaises(KeyError, tree.__delitem__, 3)
        self.assertRaises(TypeError, tree.__setitem__, "text", 0)
        self.assertRaises(TypeError, gas.Tree, 1)
        keys = iter(tree)
        self.assertRaises(RuntimeError, tree.__contains__, Meddler())
        self.assertRaises(RuntimeError, next, keys)

    def test_fork(self) -> None:
        churn(2, 50_000)
        child = os.fork()
        if child == 0:
            churn(3, 50_000)
            gas.collect()
            os._exit(7)
        self.assertEqual(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), 7)


if __name__ == "__main__":
    unittest.main()
