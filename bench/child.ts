// Measures one contender of one row, in a process of its own, and prints the figure.
import { loadSuite } from './row.js';

const [suite, index, contender] = process.argv.slice(2);
const { default: rows } = await loadSuite(suite!);
console.log(JSON.stringify((await rows[Number(index)]!.contenders[contender!]!()) ?? null));
process.exit();
