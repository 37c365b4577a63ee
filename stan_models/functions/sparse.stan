// A sparse matrix times x. The matrix comes row by row: its entries, their columns, and where each row starts.
// Zeros pad the rows to one length. csr_matrix_times_vector would need no padding, but in stanli its cost grows
// with rows times columns.
vector times(vector entry, array[] int column, array[] int row_start, vector x) {
  int n_rows = size(row_start) - 1;
  if (rows(entry) == 0) {
    return rep_vector(0, n_rows);
  }
  if (rows(entry) == n_rows) {
    return entry .* x[column];
  }
  int width = rows(entry) %/% n_rows;
  return columns_dot_product(to_matrix(entry, width, n_rows), to_matrix(x[column], width, n_rows))';
}
