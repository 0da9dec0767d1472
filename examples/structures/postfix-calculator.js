import { Stack } from 'millrace';

const OPERATORS = new Map([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
]);

function evaluate(expression) {
  const operands = new Stack();
  for (const token of expression.split(' ')) {
    if (!OPERATORS.has(token)) {
      operands.push(Number(token));
    } else {
      if (operands.size < 2) return `${token} needs two operands`;
      const right = operands.pop();
      operands.push(OPERATORS.get(token)(operands.pop(), right));
    }
  }
  return operands.size === 1 ? operands.pop() : 'an operator is missing';
}

for (const expression of ['3 4 + 2 *', '9 1 2 + /', '1 +'])
  console.log(`${expression}: ${evaluate(expression)}`);

// Output:
// 3 4 + 2 *: 14
// 9 1 2 + /: 3
// 1 +: + needs two operands
