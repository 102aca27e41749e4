import assert from "node:assert/strict";
import { test } from "node:test";
import { findRepetitions } from "../src/repetitions";

test("a long round is folded, with its shortest period", () => {
  const keys = [..."xy", ..."abc".repeat(100), ..."abz"];
  assert.deepEqual(findRepetitions(keys), [{ start: 2, period: 3, times: 100 }]);
});

test("a short repetition is left as it is", () => {
  assert.deepEqual(findRepetitions([..."ababab"]), []);
});

test("what is folded away equals what is shown, and folds do not overlap", () => {
  let seed = 1;
  const random = (bound: number) => (seed = (seed * 48271) % 2147483647) % bound;
  let folds = 0;
  for (let trial = 0; trial < 200; trial++) {
    const round = () => Array.from({ length: 1 + random(5) }, () => "abc"[random(3)]).join("");
    const text = Array.from({ length: 6 }, () => round().repeat(1 + random(12))).join("");
    let end = 0;
    for (const { start, period, times } of findRepetitions([...text])) {
      assert.ok(start >= end);
      end = start + period * times;
      assert.equal(text.slice(start, end), text.slice(start, start + period).repeat(times));
      folds++;
    }
  }
  assert.ok(folds > 200);
});
