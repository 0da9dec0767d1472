// Reads the entries' exports, with their members and doc comments, through the compiler.
import ts from 'typescript';
import { hasModifier, Signatures, type TypeDeclaration } from './signatures.js';

export interface Item {
  signature: string;
  text: string;
  /** The library's types that the signature names. */
  uses: ts.Symbol[];
}

export interface Entry {
  /** One for each overload. */
  heads: Item[];
  members: Item[];
  /** A class whose members it has too. They are not repeated. */
  base: ts.Symbol | undefined;
}

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

const isOurs = (node: ts.Node): boolean => !node.getSourceFile().fileName.includes('/node_modules/');

/** Names that begin with a tilde exist only for the compiler. */
const isVisible = (node: ts.NamedDeclaration): boolean =>
  isOurs(node) &&
  !hasModifier(node, HIDDEN) &&
  !/^(?:#|'~|\[(?!Symbol\.))/.test(node.name?.getText() ?? '') &&
  !ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');

/** Without a setter, and without the implementation of overloads. */
function shownOf({ declarations = [] }: ts.Symbol): ts.Declaration[] {
  const bodiless = declarations.filter((node) => !('body' in node && node.body));
  return (bodiless.length > 0 ? bodiless : declarations.slice(0, 1)).filter(isVisible);
}

function required(text: string, { name }: ts.Symbol, node: ts.Node): string {
  if (text === '') throw new Error(`${name} in ${node.getSourceFile().fileName} has no doc comment`);
  return text;
}

/** Joins the lines of each paragraph. */
const unwrap = (text: string): string => text.replace(/(?<!\n)\n(?!\n|- ) */g, ' ').trim();

const isType = (node: ts.Node): node is TypeDeclaration =>
  ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);

export class Api {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #signatures: Signatures;

  constructor(files: string[]) {
    const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
    this.#program = ts.createProgram(files, ts.parseJsonConfigFileContent(config, ts.sys, '.').options);
    this.#checker = this.#program.getTypeChecker();
    this.#signatures = new Signatures(this.#checker);
  }

  exportsOf(file: string): ts.Symbol[] {
    const module = this.#checker.getSymbolAtLocation(this.#program.getSourceFile(file)!)!;
    return this.#checker.getExportsOfModule(module).map((symbol) => this.#resolve(symbol));
  }

  /** @param hasSection Whether the reader can look a type up. */
  entryOf(symbol: ts.Symbol, hasSection: (symbol: ts.Symbol) => boolean): Entry {
    const [node] = symbol.declarations!;
    if (!isType(node!)) return { heads: this.#itemsOf(symbol), members: [], base: undefined };

    const clauses = ts.isTypeAliasDeclaration(node) ? [] : (node.heritageClauses ?? []);
    const parents = (clauses.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types ?? []).filter(
      ({ expression }) => this.#usesOf(expression).every(hasSection),
    );
    // An alias that is computed by inner helpers shows no body, as its comment says more than their names would.
    const body =
      ts.isTypeAliasDeclaration(node) && this.#usesOf(node.type).every(hasSection) ? [node.type] : [];
    const head = {
      signature: this.#signatures.type(node, [...parents, ...body]),
      text: required(this.#textOf(symbol, node), symbol, node),
      uses: [...parents, ...body].flatMap((each) => this.#usesOf(each)),
    };
    if (ts.isTypeAliasDeclaration(node)) return { heads: [head], members: [], base: undefined };

    const type = this.#checker.getDeclaredTypeOfSymbol(symbol);
    const base = ts.isClassDeclaration(node) ? this.#baseOf(type, hasSection) : undefined;
    const inBase = base && this.#checker.getDeclaredTypeOfSymbol(base);
    const isOwn = ({ name, declarations }: ts.Symbol): boolean =>
      !inBase
        ?.getProperties()
        .some((each) => each.name === name && each.declarations![0] === declarations![0]);
    const isMethod = ({ flags }: ts.Symbol): number => Number((flags & ts.SymbolFlags.Method) !== 0);
    const renamers = this.#signatures.renamers(type);
    const members = type
      .getProperties()
      .filter(isOwn)
      .map((member) => this.#publicFormOf(member, type) ?? member)
      .sort((a, b) => isMethod(a) - isMethod(b))
      .flatMap((member) => this.#itemsOf(member, renamers.get(member.declarations![0]!.parent)));
    return { heads: [head], members: [...this.#staticsOf(symbol, node, renamers), ...members], base };
  }

  /** A class may hide an accessor, and declare the member through an interface that it extends. */
  #publicFormOf(member: ts.Symbol, type: ts.Type): ts.Symbol | undefined {
    if (shownOf(member).length > 0) return member;
    const inherited = (type.getBaseTypes() ?? []).map((base) => {
      const same = base.getProperty(member.name);
      return same && this.#publicFormOf(same, base);
    });
    return inherited.find(Boolean);
  }

  #baseOf(type: ts.Type, hasSection: (symbol: ts.Symbol) => boolean): ts.Symbol | undefined {
    const symbol = type.getBaseTypes()?.[0]?.symbol;
    if (symbol === undefined || hasSection(symbol)) return symbol;
    return this.#baseOf(this.#checker.getDeclaredTypeOfSymbol(symbol), hasSection);
  }

  #staticsOf(symbol: ts.Symbol, node: TypeDeclaration, renamers: ReturnType<Signatures['renamers']>): Item[] {
    if (!ts.isClassDeclaration(node) || hasModifier(node, ts.ModifierFlags.Abstract)) return [];
    const type = this.#checker.getTypeOfSymbol(symbol);
    const constructors = type.getConstructSignatures().flatMap((signature) => {
      const own = signature.declaration as ts.SignatureDeclaration | undefined;
      if (own && !isVisible(own)) return [];
      const parameters = this.#signatures.parameters(own);
      return {
        signature: `new ${symbol.name}${renamers.get(own?.parent)?.(parameters) ?? parameters}`,
        text: this.#textOf(signature, own),
        uses: own ? this.#usesOf(own) : [],
      };
    });
    return [...constructors, ...type.getProperties().flatMap((member) => this.#itemsOf(member))];
  }

  #itemsOf(symbol: ts.Symbol, rename = (text: string) => text): Item[] {
    const nodes = shownOf(symbol);
    return nodes.map((node) => {
      const overload =
        nodes.length > 1 && ts.isFunctionLike(node) && this.#checker.getSignatureFromDeclaration(node);
      const text = required(this.#textOf(overload || symbol, node), symbol, node);
      return { signature: rename(this.#signatures.value(node)), text, uses: this.#usesOf(node) };
    });
  }

  /** A doc comment, which may be inherited, followed by its tags: parameters, what it throws, and its example. */
  #textOf(owner: ts.Symbol | ts.Signature, node: ts.Node | undefined): string {
    const tags = node && !ts.isParameter(node) ? ts.getJSDocTags(node) : [];
    const textsOf = (wanted: (name: string) => boolean): string[] =>
      tags
        .filter(({ tagName }) => wanted(tagName.text))
        .map(
          (tag) =>
            `${ts.isJSDocParameterTag(tag) ? `${tag.name.getText()} ` : ''}${ts.getTextOfJSDocComment(tag.comment)}`,
        );
    const summary = [
      ts.displayPartsToString(owner.getDocumentationComment(this.#checker)),
      ...textsOf((name) => /param$/i.test(name)).map((text) => text.replace(/^\w+/, '`$&`:')),
    ];
    const thrown = textsOf((name) => name === 'throws').map((text) =>
      text.replace(/^./, (first) => `Throws ${first.toLowerCase()}`),
    );
    return [unwrap(summary.join(' ')), unwrap(thrown.join(' ')), ...textsOf((name) => name === 'example')]
      .filter(Boolean)
      .join('\n\n');
  }

  #usesOf(node: ts.Node): ts.Symbol[] {
    if (ts.isBlock(node)) return [];
    const found = ts.isIdentifier(node) && this.#checker.getSymbolAtLocation(node);
    const symbol = found && this.#resolve(found);
    const [declaration] = (symbol && symbol.declarations) || [];
    const uses = declaration && isType(declaration) && isOurs(declaration) ? [symbol as ts.Symbol] : [];
    const { initializer } = node as { initializer?: ts.Node };
    node.forEachChild((child) => void (child === initializer || uses.push(...this.#usesOf(child))));
    return uses;
  }

  #resolve(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }
}
