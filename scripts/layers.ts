import { posix } from 'node:path';
import ts from 'typescript';

/** A layer may import itself and those after it. */
const LAYERS = ['cli', 'host', 'monitor', 'render', 'keys', 'router', 'config', 'i2p'];

const DRIVERS = /^router\/(services|driver)\//;
const PURE_BUILTINS = new Set(['assert', 'buffer', 'crypto', 'events', 'util', 'zlib']);
const PURE_PACKAGES = /^(@noble\/|@stablelib\/chacha$|fflate$|ipaddr\.js$|zod$)/;
const IMPURE_GLOBALS = new Set([
  ...['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask'],
  ...['process', 'performance', 'console', 'fetch', 'require', 'globalThis'],
]);
/** What draws from the system's generator in node:crypto, WebCrypto and noble. */
const RANDOM_FUNCTION =
  /^(random(Bytes|Fill|FillSync|Int|UUID|SecretKey|PrivateKey)|pseudoRandomBytes|getRandomValues|generate(Key|Keys|KeyPair|Prime)(Sync)?)$/;

/** Protocol code is given bytes, the time and randomness, so that a simulation can repeat it from a seed. */
const isProtocolCode = (file: string): boolean => /^(i2p|router)\//.test(file) && !DRIVERS.test(file);

function importedBy(node: ts.Node): { specifier: string; typeOnly: boolean } | undefined {
  let literal: ts.Node | undefined;
  let typeOnly = false;
  if (ts.isImportDeclaration(node)) [literal, typeOnly] = [node.moduleSpecifier, !!node.importClause?.isTypeOnly];
  else if (ts.isExportDeclaration(node)) [literal, typeOnly] = [node.moduleSpecifier, node.isTypeOnly];
  else if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
    [literal, typeOnly] = [node.argument.literal, true];
  } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
    literal = node.arguments[0];
  }
  return literal && ts.isStringLiteralLike(literal) ? { specifier: literal.text, typeOnly } : undefined;
}

function importProblem(file: string, specifier: string, typeOnly: boolean): string | undefined {
  const mustBePure = isProtocolCode(file) && !typeOnly;
  if (!specifier.startsWith('.')) {
    const pure = PURE_BUILTINS.has(specifier.replace(/^node:/, '')) || PURE_PACKAGES.test(specifier);
    return mustBePure && !pure ? `protocol code imports ${specifier}, which is not known to be free of I/O` : undefined;
  }
  const target = posix.join(posix.dirname(file), specifier);
  const [from, to] = [file, target].map((path) => path.split('/')[0]);
  if (!LAYERS.includes(to)) return `${specifier} is outside the layers`;
  if (LAYERS.indexOf(to) < LAYERS.indexOf(from)) return `${from} imports ${to}, which is above it`;
  return mustBePure && DRIVERS.test(target) ? `protocol code imports ${specifier}, which does I/O` : undefined;
}

function impureUse(
  node: ts.Node,
  fromPackages: ReadonlySet<string>,
  declared: ReadonlySet<string>,
): string | undefined {
  if (ts.isImportSpecifier(node) && fromPackages.has(node.name.text)) {
    const name = (node.propertyName ?? node.name).text;
    return RANDOM_FUNCTION.test(name) ? name : undefined;
  }
  if (ts.isPropertyAccessExpression(node)) {
    const text = node.getText();
    const root = /^\w*/.exec(text)?.[0] ?? '';
    // A method of the same name on something passed in is how randomness is meant to arrive.
    const random = RANDOM_FUNCTION.test(node.name.text) && (root === 'crypto' || fromPackages.has(root));
    return random || text === 'Date.now' || text === 'Math.random' ? text : undefined;
  }
  if ((ts.isNewExpression(node) || ts.isCallExpression(node)) && node.expression.getText() === 'Date') {
    return ts.isCallExpression(node) || !node.arguments?.length ? node.getText() : undefined;
  }
  if (ts.isIdentifier(node) && IMPURE_GLOBALS.has(node.text) && !declared.has(node.text)) {
    const { name, propertyName } = node.parent as ts.BindingElement;
    const isMemberName = name === node || propertyName === node;
    return isMemberName && !ts.isShorthandPropertyAssignment(node.parent) ? undefined : node.text;
  }
  return undefined;
}

/** What is wrong in one source file, whose path is given from src/. */
export function problemsIn(file: string, text: string): string[] {
  if (!LAYERS.includes(file.split('/')[0])) return [`src/${file}:1: is in none of the layers (${LAYERS.join(', ')})`];
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const nodes: ts.Node[] = [];
  const collect = (node: ts.Node): void => {
    nodes.push(node);
    ts.forEachChild(node, collect);
  };
  collect(source);

  const fromPackages = new Set<string>();
  const declared = new Set<string>();
  for (const node of nodes) {
    if (ts.isVariableDeclaration(node) || ts.isParameter(node) || ts.isFunctionDeclaration(node)) {
      declared.add(node.name?.getText() ?? '');
    } else if (ts.isImportSpecifier(node) || ts.isNamespaceImport(node) || ts.isImportClause(node)) {
      const declaration = ts.findAncestor(node, ts.isImportDeclaration);
      const isLocal = declaration && importedBy(declaration)?.specifier.startsWith('.');
      if (node.name && !isLocal) fromPackages.add(node.name.text);
    }
  }

  return nodes.flatMap((node) => {
    const imported = importedBy(node);
    const used = isProtocolCode(file) && impureUse(node, fromPackages, declared);
    const problem = imported
      ? importProblem(file, imported.specifier, imported.typeOnly)
      : used && `protocol code uses ${used}: take time and randomness as arguments, and leave I/O to a driver`;
    return problem ? [`src/${file}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${problem}`] : [];
  });
}
