/** Line colours that stand out on both themes. */
export const palette = [
  '#3f7df0',
  '#e8772e',
  '#17a589',
  '#d6499b',
  '#9466e8',
  '#c29a08',
  '#1fa9d6',
  '#e5484d',
  '#6fa82a',
  '#a5785a',
];

export const colorAt = (index: number): string => palette[index % palette.length] as string;
