import { Stack } from 'millrace';

const OPERATORS = new Map<string, (a: number, b: number) => number>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
]);

function evaluate(expression: string): number | string {
  const operands = new Stack<number>();
  for (const token of expression.split(' ')) {
    const operator = OPERATORS.get(token);
    if (operator === undefined) {
      operands.push(Number(token));
    } else {
      if (operands.size < 2) return `${token} needs two operands`;
      const right = operands.pop()!;
      operands.push(operator(operands.pop()!, right));
    }
  }
  return operands.size === 1 ? operands.pop()! : 'an operator is missing';
}

for (const expression of ['3 4 + 2 *', '9 1 2 + /', '1 +'])
  console.log(`${expression}: ${evaluate(expression)}`);

// Output:
// 3 4 + 2 *: 14
// 9 1 2 + /: 3
// 1 +: + needs two operands
