# The scripts run from end to end on tiny problems. They fail if a solver's residual or solution is off.
set(python ${PROJECT_SOURCE_DIR}/scripts/python-with.sh matplotlib,scipy -B)
set(folders --build ${PROJECT_BINARY_DIR} --output ${CMAKE_CURRENT_BINARY_DIR})
phif_add_test(NAME bench.bench LABELS bench
  COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/bench.py ${folders} --size 17 --peers mg,cholesky 2d-ts 3d)
phif_add_test(NAME bench.readme LABELS bench
  COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/bench.py ${folders}/readme --size 17 --readme
          2d-advection 2d-mesh 2d-changing 3d-one-solve)
phif_add_test(NAME bench.elements LABELS bench
  COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/bench.py ${folders}/elements --size 5 --peers icc 3d-solid 3d-short-step)
phif_add_test(NAME bench.paper LABELS bench
  COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/paper.py ${folders} ringing)
set_tests_properties(bench.bench bench.readme bench.elements bench.paper PROPERTIES SKIP_RETURN_CODE 77)
