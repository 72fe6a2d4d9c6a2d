// A layer imports only from those before it.
const layers = [
  '(support/|errors\\.ts)',
  'sql/',
  'casts/',
  'drivers/',
  'connection/',
  'query/',
  'collection/',
  'model/',
  'relations/',
  'schema/',
  'database\\.ts',
  '(migrations|factories|formats)/',
  'cli/',
  '(index|extend)\\.ts',
];

export default {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    ...layers.slice(0, -1).map((layer, index) => ({
      name: `layer-${layer.replace(/\W+/g, '')}`,
      severity: 'error',
      from: { path: `^lib/${layer}` },
      to: { path: `^lib/(${layers.slice(index + 1).join('|')})` },
    })),
  ],
  options: { includeOnly: '^lib/', tsPreCompilationDeps: true, tsConfig: { fileName: 'tsconfig.json' } },
};
