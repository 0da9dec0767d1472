// Writes a declaration on one line, as the source has it but with no body.
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true });
const LITERAL = /^(?:-?[\d_.]+|Infinity|true|false|'[^']*')$/;

const print = (node: ts.Node): string =>
  printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, ' ')
    .replace(/; }/g, ' }')
    .replace(/(?<=\[) | (?=])/g, '');

const angled = (nodes: readonly ts.Node[] | undefined): string =>
  nodes ? `<${nodes.map(print).join(', ')}>` : '';

export const hasModifier = (node: ts.Declaration, flags: ts.ModifierFlags): boolean =>
  (ts.getCombinedModifierFlags(node) & flags) !== 0;

type Typed = ts.NamedDeclaration & { type?: ts.TypeNode; questionToken?: ts.Node };

export class Signatures {
  constructor(private readonly checker: ts.TypeChecker) {}

  #typeOf(node: Typed): string {
    const text = node.type
      ? print(node.type)
      : this.checker.typeToString(this.checker.getTypeAtLocation(node));
    // The question mark says as much.
    return node.questionToken
      ? text.replace(/^\((.* => .*)\) \| undefined$|^(.*) \| undefined$/, '$1$2')
      : text;
  }

  #parameter(node: ts.ParameterDeclaration): string {
    const name = `${node.dotDotDotToken ? '...' : ''}${ts.isIdentifier(node.name) ? node.name.text : 'options'}`;
    const usual = node.initializer && print(node.initializer);
    if (usual && LITERAL.test(usual)) return `${name}${node.type ? `: ${print(node.type)}` : ''} = ${usual}`;
    return `${name}${usual || node.questionToken ? '?' : ''}: ${this.#typeOf(node)}`;
  }

  parameters(node: ts.SignatureDeclaration | undefined): string {
    // A rest parameter of type [] takes nothing.
    const list = (node?.parameters ?? []).filter(({ type }) => type?.getText() !== '[]');
    return `(${list.map((each) => this.#parameter(each)).join(', ')})`;
  }

  /** Of a function, a constant or a class's member. */
  value(node: Typed): string {
    const name = `${hasModifier(node, ts.ModifierFlags.Static) ? 'static ' : ''}${print(node.name!)}`;
    if (ts.isFunctionLike(node) && !ts.isAccessor(node))
      return `${name}${angled(node.typeParameters)}${this.parameters(node)}: ${print(node.type!)}`;
    if (ts.isVariableDeclaration(node)) return `const ${name}: ${this.#typeOf(node)}`;
    const symbol = this.checker.getSymbolAtLocation(node.name!)!;
    const isReadonly = ts.isAccessor(node)
      ? !(symbol.flags & ts.SymbolFlags.SetAccessor)
      : hasModifier(node, ts.ModifierFlags.Readonly);
    return `${isReadonly ? 'readonly ' : ''}${name}${node.questionToken ? '?' : ''}: ${this.#typeOf(node)}`;
  }

  /** @param shown What it extends, or an alias's body, as far as the reader can look those up. */
  type(node: TypeDeclaration, shown: ts.Node[]): string {
    const head = `${node.name!.text}${angled(node.typeParameters)}`;
    const joint = ts.isTypeAliasDeclaration(node) ? '=' : 'extends';
    const tail = shown.length > 0 ? ` ${joint} ${shown.map(print).join(', ')}` : '';
    if (ts.isTypeAliasDeclaration(node)) return `type ${head}${tail}`;
    return `${ts.isClassDeclaration(node) ? 'class' : 'interface'} ${head}${tail}`;
  }

  /** For a type and each of its bases, a function that puts that one's signatures in terms of the type's own parameters. */
  renamers(type: ts.Type, rename = (text: string) => text): Map<ts.Node | undefined, typeof rename> {
    const all = new Map([[type.symbol?.declarations?.[0] as ts.Node | undefined, rename]]);
    for (const base of type.getBaseTypes() ?? []) {
      const { target, typeArguments = [] } = base as ts.TypeReference;
      if (target === undefined) continue;
      const given = new Map(
        target.typeParameters?.map(({ symbol }, i) => [
          symbol.name,
          rename(this.checker.typeToString(typeArguments[i]!)),
        ]),
      );
      const inBase = (text: string) => text.replace(/\b[A-Z]\w*/g, (word) => given.get(word) ?? word);
      for (const [node, each] of this.renamers(target, inBase)) all.set(node, each);
    }
    return all;
  }
}

export type TypeDeclaration = ts.ClassDeclaration | ts.InterfaceDeclaration | ts.TypeAliasDeclaration;
