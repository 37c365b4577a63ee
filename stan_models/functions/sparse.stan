// A sparse matrix times x. The matrix comes row by row: its entries, their columns, and where each row starts.
vector times(vector entry, array[] int column, array[] int row_start, vector x) {
  if (rows(entry) == 0) {
    return rep_vector(0, size(row_start) - 1);
  }
  return csr_matrix_times_vector(size(row_start) - 1, rows(x), entry, column, row_start, x);
}
