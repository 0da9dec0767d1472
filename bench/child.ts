// Measures one contender of one row, in a process of its own, and prints the figure.
const [suite, index, contender] = process.argv.slice(2);
const { default: rows } = await import(`./suites/${suite}.js`);
console.log(JSON.stringify((await rows[index].contenders[contender]()) ?? null));
process.exit();
