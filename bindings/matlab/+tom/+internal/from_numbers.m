function value = from_numbers(numbers, is_complex, shape)
    %FROM_NUMBERS Undoes AS_NUMBERS. A SHAPE of [] stands for a column.
    value = numbers;
    if is_complex
        value = complex(numbers(1:2:end), numbers(2:2:end));
    end
    if ~isempty(shape)
        value = reshape(value, shape);
    end
end
