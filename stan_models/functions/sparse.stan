// A sparse matrix times x. The matrix comes row by row, as its entries and their columns, and zeros pad the rows to
// one length. csr_matrix_times_vector would need no padding, but in stanli its cost grows with rows times columns.
vector times(int n_rows, vector entry, array[] int column, vector x) {
  if (rows(entry) == 0) {
    return rep_vector(0, n_rows);
  }
  if (rows(entry) == n_rows) {
    return entry .* x[column];
  }
  int width = rows(entry) %/% max(n_rows, 1);
  return columns_dot_product(to_matrix(entry, width, n_rows), to_matrix(x[column], width, n_rows))';
}
