// Lin and Dow's equation 23, with the parameters of their Table 2. The table has no recovery time.
const [interval, saving, failureRate] = [100, 10, 1e-4];

for (const recovery of [0, 10, 20]) {
  const work = interval - saving;
  const expected = (1 - Math.exp(-failureRate * interval)) * (1 / failureRate + 2 * work + recovery);
  console.log(`${(100 * (expected / work - 1)).toFixed(2)}% with ${recovery}`);
}
